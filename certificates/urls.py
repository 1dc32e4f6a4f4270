from django.urls import path

from certificates.views import amending, certificates, impacts, labels, portal, previews, review, verifying

urlpatterns = [
    path("runs/<int:pk>/review/", review.page, name="run-review"),
    path("runs/<int:pk>/return/", review.send_back, name="run-return"),
    path("standards/<int:pk>/impact/", impacts.new, name="impact-new"),
    path("standards/impacts/", impacts.index, name="impacts"),
    path("standards/impacts/<int:pk>/", impacts.page, name="impact"),
    path("standards/impacts/<int:pk>/act/", impacts.act, name="impact-act"),
    path("standards/impacts/<int:pk>/progress/", impacts.progress, name="impact-progress"),
    path("standards/impacts/<int:pk>/report/", impacts.report, name="impact-report"),
    path("standards/impacts/items/<int:pk>/", impacts.item, name="impact-item"),
    path("certificates/", certificates.index, name="certificates"),
    path("certificates/archive/", portal.archive, name="certificate-archive"),
    path("certificates/<int:pk>/results.<slug:kind>", portal.results, name="certificate-results"),
    path("certificates/<int:pk>/calculator/", portal.calculator, name="certificate-calculator"),
    path("certificates/<int:pk>/", certificates.detail, name="certificate"),
    path("certificates/<int:pk>/progress/", certificates.progress, name="certificate-progress"),
    path("certificates/<int:pk>/pdf/", certificates.download, name="certificate-pdf"),
    path("certificates/<int:pk>/retry/", certificates.retry, name="certificate-retry"),
    path("certificates/<int:pk>/dcc/", certificates.download_dcc, name="certificate-dcc"),
    path("certificates/<int:pk>/replace/", amending.replace, name="certificate-replace"),
    path("certificates/<int:pk>/withdraw/", amending.withdraw, name="certificate-withdraw"),
    path("certificates/<int:pk>/withdraw/approve/", amending.approve_withdrawal, name="withdrawal-approve"),
    path("certificates/<int:pk>/withdraw/decline/", amending.decline_withdrawal, name="withdrawal-decline"),
    path("certificates/labels/", labels.page, name="labels"),
    path("verify/<slug:token>/", verifying.page, name="verify"),
    path("runs/<int:pk>/preview/", previews.page, name="run-preview"),
    path("runs/previews/<slug:key>/progress/", previews.progress, name="preview-progress"),
    path("runs/previews/<slug:key>/draft.pdf", previews.download, name="preview-pdf"),
    path("certificates/<int:pk>/history/", certificates.changes, name="certificate-history"),
]
