from django.urls import path

from certificates.views import certificates, impacts, portal, review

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
    path("certificates/<int:pk>/withdraw/", certificates.withdraw, name="certificate-withdraw"),
    path("certificates/<int:pk>/history/", certificates.changes, name="certificate-history"),
]
